package io.sluice.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.commonmark.ext.gfm.tables.TablesExtension;
import org.commonmark.node.Code;
import org.commonmark.node.FencedCodeBlock;
import org.commonmark.node.HtmlBlock;
import org.commonmark.node.Node;
import org.commonmark.node.Text;
import org.commonmark.parser.Parser;

/**
 * One Markdown page of the project, parsed. CONTRIBUTING.md says how a page marks its examples for
 * the tests.
 */
record ManualPage(Path file, Node document) {
  static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

  private static final Parser PARSER =
      Parser.builder().extensions(List.of(TablesExtension.create())).build();

  static ManualPage read(Path file) {
    try {
      return new ManualPage(file, PARSER.parse(Files.readString(file)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static ManualPage named(String path) {
    return read(ROOT.resolve(path));
  }

  /** Returns the pages at the top of the project, and all those in {@code docs}. */
  static List<ManualPage> all() throws IOException {
    try (Stream<Path> top = Files.list(ROOT);
        Stream<Path> docs = Files.walk(ROOT.resolve("docs"))) {
      return Stream.concat(top, docs)
          .filter(file -> file.toString().endsWith(".md"))
          .sorted()
          .map(ManualPage::read)
          .toList();
    }
  }

  /** Copies {@code examples} into a folder, where a page's commands expect it. */
  static void copyExamplesTo(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(ROOT.resolve("examples"))) {
      for (Path file : files.toList()) {
        Files.copy(file, folder.resolve(ROOT.relativize(file).toString()));
      }
    }
  }

  <T extends Node> List<T> find(Class<T> kind) {
    return findIn(document, kind);
  }

  /** Returns the code blocks of this language that no comment hands to another check. */
  List<FencedCodeBlock> unmarkedBlocks(String language) {
    return find(FencedCodeBlock.class).stream()
        .filter(block -> block.getInfo().equals(language) && commentBefore(block).isEmpty())
        .toList();
  }

  /** Returns the text of the first block that is marked as checked by this test. */
  String blockCheckedBy(Class<?> test) {
    return find(FencedCodeBlock.class).stream()
        .filter(block -> commentBefore(block).equals("checked by " + test.getSimpleName()))
        .findFirst()
        .orElseThrow()
        .getLiteral();
  }

  /** Returns the nodes of this kind at or beneath a node, in the order of the page. */
  static <T extends Node> List<T> findIn(Node node, Class<T> kind) {
    List<T> found = new ArrayList<>();
    if (kind.isInstance(node)) {
      found.add(kind.cast(node));
    }
    for (Node child = node.getFirstChild(); child != null; child = child.getNext()) {
      found.addAll(findIn(child, kind));
    }
    return found;
  }

  /** Returns the words within a node, without their formatting. */
  static String textOf(Node node) {
    StringBuilder text = new StringBuilder();
    for (Node part : findIn(node, Node.class)) {
      if (part instanceof Text words) {
        text.append(words.getLiteral());
      } else if (part instanceof Code code) {
        text.append(code.getLiteral());
      }
    }
    return text.toString();
  }

  /** Returns the text of the HTML comment just before a block, or empty text if there is none. */
  static String commentBefore(Node block) {
    return block.getPrevious() instanceof HtmlBlock html
        ? html.getLiteral().replace("<!--", "").replace("-->", "").strip()
        : "";
  }

  @Override
  public String toString() {
    return ROOT.relativize(file).toString();
  }
}
