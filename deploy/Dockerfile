# One image for every service and command. Build it from the top of the repository:
#   docker build -f deploy/Dockerfile -t ebbway:0.1.0 .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY proto proto
COPY shared shared
COPY services services
RUN python -m venv /opt/ebbway && /opt/ebbway/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# The wheels of osmium and KaHIP link against these.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 libgomp1 && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --no-create-home ebbway && install -d -o ebbway /data /state /cache
COPY --from=build /opt/ebbway /opt/ebbway
COPY deploy/sample_city.py /opt/ebbway/sample_city.py
# Kernels are compiled for the processor that they run on, so at the first start rather than here.
ENV PATH=/opt/ebbway/bin:$PATH NUMBA_CACHE_DIR=/cache/numba XDG_CACHE_HOME=/cache
USER 10001
EXPOSE 50051 8080
CMD ["ebbway", "--help"]
