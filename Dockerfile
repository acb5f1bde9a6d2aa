FROM maven:3.9-eclipse-temurin-17 AS build
COPY . /src
RUN cd /src && mvn -B -q -Dmaven.test.skip -pl cli -am package && mv cli/target/dist/sluice-* /opt/sluice

FROM eclipse-temurin:17-jre
COPY --from=build /opt/sluice /opt/sluice
WORKDIR /opt/sluice
USER 10001:10001
ENV SLUICE_OPTS=-XX:MaxRAMPercentage=70
ENTRYPOINT ["/opt/sluice/bin/sluice"]
CMD ["--help"]
