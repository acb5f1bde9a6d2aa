package io.sluice.service;

import static java.util.Objects.requireNonNull;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.cluster.Right;
import io.sluice.stream.Paused;
import io.sluice.view.Deployment;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.GroupAuthorizationException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.TransactionalIdAuthorizationException;

/** Tells the failures that waiting may mend from those that must end the service. */
final class Failures {
  /** This many of no known passing kind, each soon after the last, end it. */
  private static final int MAX_IN_A_ROW = 5;

  private static final long FORGOTTEN_NANOS = TimeUnit.MINUTES.toNanos(2);

  private final Cluster cluster;
  private int inARow;
  private long lastAt;

  Failures(Cluster cluster) {
    this.cluster = cluster;
  }

  /** Gives the cause in one line, or throws it as a {@link ClusterError}. */
  String explain(RuntimeException error) {
    Optional<Throwable> wait = ClusterError.find(error, Paused.class);
    if (wait.isPresent()) {
      return requireNonNull(wait.get().getMessage());
    }
    Optional<String> denial = denial(error);
    String cause = denial.orElseGet(() -> ClusterError.describe(error));
    if (!has(error, RetriableException.class)) {
      inARow = System.nanoTime() - lastAt > FORGOTTEN_NANOS ? 1 : inARow + 1;
      lastAt = System.nanoTime();
      if (denial.isPresent()
          || inARow >= MAX_IN_A_ROW
          || Stream.of(
                  AuthenticationException.class,
                  ConfigException.class,
                  VirtualMachineError.class,
                  LinkageError.class)
              .anyMatch(kind -> has(error, kind))) {
        throw new ClusterError(cause, error);
      }
    }
    return cause;
  }

  /** The failures so far have been traced to a table, which now waits. */
  void forget() {
    inARow = 0;
  }

  /** A right that every table needs. One on a topic holds up its table alone. */
  private Optional<String> denial(RuntimeException error) {
    Deployment names = cluster.deployment();
    return has(error, GroupAuthorizationException.class)
        ? Optional.of(cluster.lacks(Right.onGroup(AclOperation.READ, names.serviceId())))
        : has(error, TransactionalIdAuthorizationException.class)
            ? Optional.of(cluster.lacks(Right.toTransact(names)))
            : Optional.empty();
  }

  private static boolean has(Throwable error, Class<? extends Throwable> kind) {
    return ClusterError.find(error, kind).isPresent();
  }
}
