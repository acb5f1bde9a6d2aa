package io.sluice.plan;

import io.sluice.view.Catalog;

/** The one function that `plan`, `apply`, its dry run and `status` share. */
public final class Planner {
  public static final String NO_AUTHORIZER =
      "the cluster has no authorizer, so anyone who can connect can read every topic, the sources"
          + " too";

  private Planner() {}

  public static Plan plan(Catalog catalog, Snapshot cluster, Wishes wishes) {
    Plan plan = Plan.empty();
    TopicPlan topics = new TopicPlan(catalog, cluster, wishes);
    AclPlan acls = new AclPlan(catalog, cluster, wishes);
    topics.addTo(plan);
    acls.addBeforePublishing(plan);
    new VersionPlan(catalog, cluster, wishes).addTo(plan, topics::maxMessageBytes);
    if (wishes.purge()) {
      cluster
          .wideRows()
          .forEach((partition, end) -> plan.steps().add(new Step.DeleteRecords(partition, end)));
    } else if (!cluster.wideRows().isEmpty()) {
      plan.refusals().add(new Newcomers(catalog, cluster).refusal(cluster.wideRows().keySet()));
    }
    acls.addOnceEnforced(plan);
    return plan;
  }
}
