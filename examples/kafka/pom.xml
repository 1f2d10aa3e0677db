<?xml version="1.0" encoding="UTF-8"?>
<!-- Only fetches the broker for tests and benchmarks. Nothing of it is distributed. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>graphsieve</groupId>
  <artifactId>kafka-example</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka_2.13</artifactId>
      <version>${kafka.version}</version>
    </dependency>
  </dependencies>
</project>
