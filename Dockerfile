FROM python:3.12-slim

RUN useradd --create-home --uid 1000 yardline && install -d -m 700 -o yardline /data
COPY . /tmp/source
RUN pip install --no-cache-dir "/tmp/source[postgres,exact]" && rm -r /tmp/source

USER yardline
WORKDIR /data
ENV YARDLINE_DATA=/data NUMBA_CACHE_DIR=/data/numba
VOLUME /data
EXPOSE 8000
CMD ["yardline", "up", "--host", "0.0.0.0"]
