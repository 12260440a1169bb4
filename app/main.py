"""The script that Streamlit runs at every click. `scalpgraph app` serves it."""

from scalpgraph.app.frame import run

run()
