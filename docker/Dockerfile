# Build from the project's root: docker build -f docker/Dockerfile .

FROM maven:3.9-eclipse-temurin-17 AS plugin
COPY plugin /plugin
RUN mvn --batch-mode --quiet --file /plugin/pom.xml package

FROM neo4j:5.26-community AS database
COPY --from=plugin /plugin/target/neocores.jar /var/lib/neo4j/plugins/neocores.jar

FROM python:3.12-slim AS worker
COPY pyproject.toml README.md /source/
COPY app /source/app
COPY algorithms /source/algorithms
COPY connector /source/connector
COPY cypher /source/cypher
COPY plugin /source/plugin
COPY docker /source/docker
RUN sh /source/docker/install.sh /source /opt/neocores && rm -r /source
ENV PATH=/opt/neocores/bin:$PATH
USER 65534:65534
ENTRYPOINT ["/opt/neocores/bin/entrypoint"]
CMD ["worker", "/etc/neocores/jobs.toml"]
