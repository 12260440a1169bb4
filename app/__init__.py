"""The Streamlit app: widgets and layout. Every number comes from `Study`."""
