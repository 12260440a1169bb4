FROM python:3.12-slim

COPY . /tmp/scalpgraph
RUN pip install --no-cache-dir "/tmp/scalpgraph[cluster]" \
    && rm -rf /tmp/scalpgraph \
    && useradd --create-home scalpgraph \
    && install -d -o scalpgraph /home/scalpgraph/data

USER scalpgraph
WORKDIR /home/scalpgraph
ENV SCALPGRAPH_HOME=/home/scalpgraph/data \
    NUMBA_CACHE_DIR=/home/scalpgraph/.cache/numba
CMD ["scalpgraph", "--help"]
