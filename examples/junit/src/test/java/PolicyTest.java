import io.sluice.testkit.PolicyTests;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

class PolicyTest {
  @TestFactory
  Stream<DynamicTest> policy() {
    return PolicyTests.of(Path.of("../news/tests.yaml"));
  }
}
