package io.sluice.column;

/** A declared column. Dots in its name make it a path into the record. */
public record Column(String name, ColumnType type) {}
