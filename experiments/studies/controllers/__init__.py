"""The project's question: does deep RL steer MPMA better than tabular Q?"""
