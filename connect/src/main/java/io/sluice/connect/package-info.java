/**
 * A converter for Kafka Connect sinks. Its class name and its setting are part of the public
 * contract.
 */
@NullMarked
package io.sluice.connect;

import org.jspecify.annotations.NullMarked;
