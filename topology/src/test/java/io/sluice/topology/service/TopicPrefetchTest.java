package io.sluice.topology.service;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TopicPrefetchTest {
  private static final List<String> TOPICS =
      IntStream.range(0, 1_000).mapToObj(number -> "view-" + number).toList();

  @Test
  void looksUpEveryTopicOnce() throws InterruptedException {
    Queue<String> lookedUp = new ConcurrentLinkedQueue<>();
    CountDownLatch done = new CountDownLatch(TOPICS.size());
    TopicPrefetch.start(
        TOPICS,
        topic -> {
          lookedUp.add(topic);
          done.countDown();
        });
    assertThat(done.await(60, SECONDS)).isTrue();
    assertThat(lookedUp).containsExactlyInAnyOrderElementsOf(TOPICS);
  }

  @Test
  void waitsForManyTopicsAtOnceAndDoesNotHoldUpItsCaller() throws InterruptedException {
    CountDownLatch waiting = new CountDownLatch(50);
    CompletableFuture<Boolean> answer = new CompletableFuture<Boolean>().orTimeout(60, SECONDS);
    TopicPrefetch.start(
        TOPICS,
        topic -> {
          waiting.countDown();
          answer.join();
        });
    assertThat(waiting.await(60, SECONDS)).isTrue();
    assertThat(answer.complete(true)).isTrue();
  }
}
