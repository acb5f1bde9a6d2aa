apiVersion: v2
name: sluice
description: Row and column access control for Kafka request logs
type: application
version: 0.2.0
appVersion: "0.2.0"
