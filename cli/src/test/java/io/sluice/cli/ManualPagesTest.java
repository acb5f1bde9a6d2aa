package io.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.commonmark.node.Heading;
import org.commonmark.node.Image;
import org.commonmark.node.Link;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The links and the length of the manual's pages. */
class ManualPagesTest {
  /** Ten minutes, at the 230 words a minute at which adults read prose. */
  private static final int MAX_WORDS = 2_300;

  /** The tests use no network, so each link that leaves the project must be listed here. */
  private static final List<String> OUTSIDE_LINKS =
      List.of("https://github.com/edenhill/kcat", "https://kafka.apache.org/downloads");

  @ParameterizedTest
  @MethodSource("io.sluice.cli.ManualPage#all")
  void everyLinkLeadsToAFileAndItsHeading(ManualPage page) {
    for (String link : linksOf(page)) {
      if (link.startsWith("http")) {
        assertThat(OUTSIDE_LINKS).contains(link);
        continue;
      }
      Path target = targetOf(page, link);
      assertThat(target).as("the target of %s", link).exists();
      if (link.contains("#")) {
        assertThat(anchorsOf(ManualPage.read(target)))
            .as("the headings for %s", link)
            .contains(link.substring(link.indexOf('#') + 1));
      }
    }
  }

  @Test
  void theReadmeLinksToEveryOtherPage() throws IOException {
    ManualPage readme = ManualPage.named("README.md");
    assertThat(ManualPage.all().stream().map(ManualPage::file))
        .filteredOn(file -> !file.equals(readme.file()))
        .isSubsetOf(linksOf(readme).stream().map(link -> targetOf(readme, link)).toList());
  }

  @ParameterizedTest
  @MethodSource("io.sluice.cli.ManualPage#all")
  void aPageCanBeReadInTenMinutes(ManualPage page) throws IOException {
    String shown = Files.readString(page.file()).replaceAll("(?s)<!--.*?-->", "");
    assertThat(Stream.of(shown.split("\\s+")).filter(word -> word.matches(".*\\w.*")).count())
        .isLessThanOrEqualTo(MAX_WORDS);
  }

  private static List<String> linksOf(ManualPage page) {
    return Stream.concat(
            page.find(Link.class).stream().map(Link::getDestination),
            page.find(Image.class).stream().map(Image::getDestination))
        .toList();
  }

  private static Path targetOf(ManualPage page, String link) {
    String path = link.replaceFirst("#.*", "");
    return path.isEmpty() ? page.file() : page.file().resolveSibling(path).normalize();
  }

  /** Names the headings as GitHub does: "From either 0.1.0" is {@code from-either-010}. */
  private static List<String> anchorsOf(ManualPage page) {
    return page.find(Heading.class).stream()
        .map(heading -> ManualPage.textOf(heading).toLowerCase(Locale.ROOT))
        .map(text -> text.replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }
}
