"""The Gantt chart as one web page that needs no network."""
