"""The compiled decoder for any shop. Unlike the lanes, its machines keep their identity."""
