# Build from the project's root: docker build -f docker/Dockerfile .

FROM python:3.12-slim AS source
COPY pyproject.toml README.md /source/
COPY app /source/app
COPY algorithms /source/algorithms
COPY connector /source/connector
COPY cypher /source/cypher
COPY plugin /source/plugin
COPY docker /source/docker

FROM source AS plugin
RUN pip install --quiet '/source[server]' && mkdir -p /neo4j/plugins && neocores plugin install /neo4j

FROM neo4j:5.26-community AS database
COPY --from=plugin /neo4j/plugins/neocores.jar /var/lib/neo4j/plugins/neocores.jar
COPY docker/check_password.sh /startup/

FROM source AS worker
RUN sh /source/docker/install.sh /source /opt/neocores && rm -r /source
ENV PATH=/opt/neocores/bin:$PATH
USER 65534:65534
ENTRYPOINT ["/opt/neocores/bin/entrypoint"]
CMD ["worker", "/etc/neocores/jobs.toml"]
