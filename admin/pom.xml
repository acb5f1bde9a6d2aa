<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.sluice</groupId>
    <artifactId>sluice</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>admin</artifactId>
  <description>What the commands do on a cluster: topics, ACLs, history and replay</description>

  <dependencies>
    <dependency>
      <groupId>io.sluice</groupId>
      <artifactId>topology</artifactId>
    </dependency>
  </dependencies>
</project>
