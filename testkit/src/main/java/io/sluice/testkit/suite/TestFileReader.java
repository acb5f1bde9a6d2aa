package io.sluice.testkit.suite;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.sluice.policy.definition.Account;
import io.sluice.policy.definition.Role;
import io.sluice.policy.definition.Table;
import io.sluice.policy.filter.Attribute;
import io.sluice.policy.reader.AttributeReader;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.policy.yaml.MappingReader;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceFile;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.policy.yaml.YamlParser;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.file.FileDecoder;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.format.OpenedLog;
import io.sluice.schemas.format.WrongHeaderException;
import io.sluice.schemas.format.registry.InMemoryRegistry;
import io.sluice.schemas.format.registry.RegistrySubject;
import io.sluice.schemas.format.registry.SchemaRegistry;
import io.sluice.schemas.value.row.BadRecordException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Reads a policy test file into {@link TestCase}s, and loads the policies and input files that it
 * names. Whatever could make a test pass without checking anything is an error. Errors are
 * collected while the whole file is read, and thrown together at the end.
 */
public final class TestFileReader {
  private static final String[] STEP_KEYS = {"policy", "input", "rows", "expect"};

  private final Path file;
  private final Problems problems = new Problems();
  private final Map<Path, ViewCatalog> catalogsByPath = new HashMap<>();

  private final SchemaRegistry registry = new InMemoryRegistry();

  private TestFileReader(Path file) {
    this.file = file;
  }

  /**
   * Returns the tests of a file. Throws {@link InvalidFileException} for errors in the file or in a
   * policy that it names.
   */
  public static List<TestCase> read(Path file) throws IOException {
    return new TestFileReader(file).readTests();
  }

  private List<TestCase> readTests() throws IOException {
    YamlNode root = YamlParser.parse(SourceFile.read(file), problems);
    MappingReader mapping =
        new MappingReader(root, root.span(), "a test file", problems, "policy", "tests")
            .require("policy", "tests");
    Optional<ViewCatalog> policy = loadPolicy(mapping);
    List<YamlNode> items = mapping.items("tests");
    if (items.isEmpty() && problems.errorCount() == 0) {
      problems.error(root.span(), "this file has no tests");
    }
    List<TestCase> tests = new ArrayList<>();
    if (policy.isPresent()) {
      for (YamlNode item : items) {
        tests.add(readTest(item, policy.get()));
      }
    }
    problems.warningsOrThrow();
    return tests;
  }

  private TestCase readTest(YamlNode node, ViewCatalog filePolicy) throws IOException {
    int errorsBefore = problems.errorCount();
    MappingReader test =
        new MappingReader(
                node,
                node.span(),
                "a test",
                problems,
                "name",
                "table",
                "account",
                "roles",
                "attributes",
                "steps",
                "policy",
                "input",
                "rows",
                "expect")
            .require("name");
    if (test.has("account") == test.has("roles") && problems.errorCount() == errorsBefore) {
      problems.error(node.span(), "a test needs either `account` or `roles`");
    }
    reportMisplacedKeys(test);
    List<MappingReader> stepMappings = stepMappingsOf(test);
    // A policy that a step names stays in force for the steps after it.
    ViewCatalog policy = loadPolicy(test).orElse(filePolicy);
    List<TestCase.Step> steps = new ArrayList<>();
    boolean accountExists = false;
    for (MappingReader step : stepMappings) {
      policy = loadPolicy(step).orElse(policy);
      accountExists |= policy.policy().accounts().containsKey(test.text("account").orElse(""));
      Optional<Table> table = chooseTable(test, node, policy);
      if (table.isPresent()) {
        steps.add(readStep(test, step, policy, table.get()));
      }
    }
    // An account may come or go between steps, but one that is never there is a typing mistake.
    if (!accountExists) {
      test.scalar("account")
          .ifPresent(
              name ->
                  problems.unknownName(
                      name,
                      "there is no account `" + name.text() + "`",
                      filePolicy.policy().accounts().keySet()));
    }
    if (problems.errorCount() == errorsBefore
        && steps.stream().allMatch(step -> step.expectation().isEmpty())) {
      problems.error(node.span(), "this test expects nothing", "add `expect`");
    }
    return new TestCase(
        test.text("name").orElse(""), node.span(), test.text("account"), steps, registry);
  }

  private void reportMisplacedKeys(MappingReader test) {
    if (test.has("account")) {
      test.get("attributes")
          .ifPresent(
              stray ->
                  problems.error(
                      stray.span(), "an account has its own attributes; these go with `roles`"));
    }
    if (test.has("steps")) {
      for (String key : List.of("input", "rows", "expect")) {
        test.get(key)
            .ifPresent(
                stray ->
                    problems.error(stray.span(), "in a test with `steps`, this belongs in a step"));
      }
    }
  }

  /** Returns the mapping of each step. A test without {@code steps} is its own single step. */
  private List<MappingReader> stepMappingsOf(MappingReader test) {
    if (!test.has("steps")) {
      return List.of(test);
    }
    return test.items("steps").stream()
        .map(step -> new MappingReader(step, step.span(), "a step", problems, STEP_KEYS))
        .toList();
  }

  private TestCase.Step readStep(
      MappingReader test, MappingReader step, ViewCatalog policy, Table table) throws IOException {
    Optional<Account> account = test.text("account").map(policy.policy().accounts()::get);
    List<String> roles =
        account
            .map(known -> known.roles().stream().map(Role::name).toList())
            .orElseGet(
                () ->
                    List.copyOf(
                        problems.keepKnownAndReportRest(
                            test.scalars("roles"), policy.policy().roles().keySet(), "role")));
    boolean hasTopic = account.isPresent() && account.get().subscribesTo(table);
    String name = account.map(Account::name).orElse(SingleAccountPolicy.DEFAULT_ACCOUNT_NAME);
    Map<String, Attribute> attributes =
        account.map(Account::attributes).orElseGet(() -> AttributeReader.read(test, problems));
    ViewCatalog running = policy;
    if (!hasTopic) {
      try {
        running = SingleAccountPolicy.copyOf(policy, name, roles, attributes);
      } catch (InvalidFileException refused) {
        SourceSpan span = test.get("roles").or(() -> test.get("account")).orElseThrow().span();
        refused.messages().forEach(message -> problems.error(span, message));
      }
    }
    Optional<View> view = running.view(name, table.name());
    List<TestCase.InputRecord> input = readInputs(step, table);
    Optional<TestCase.Expectation> expect =
        step.get("expect")
            .map(
                node ->
                    new ExpectationReader(
                            file,
                            view.orElse(View.unrestricted(table)),
                            policy.policy().lists(),
                            input,
                            problems)
                        .read(node, step.has("input") || step.has("rows")));
    return new TestCase.Step(policy, running, table, view, input, expect);
  }

  /**
   * Returns the table that the test names, or else the policy's first. Reports an error if the name
   * is unknown, or if there is no name and the policy does not have exactly one table.
   */
  private Optional<Table> chooseTable(MappingReader test, YamlNode node, ViewCatalog policy) {
    Map<String, Table> tables = policy.policy().tables();
    if (!test.has("table") && tables.size() != 1) {
      problems.error(node.span(), "a test needs `table`, as the policy has " + tables.size());
    }
    Set<String> names =
        test.has("table")
            ? problems.keepKnownAndReportRest(
                test.scalar("table").stream().toList(), tables.keySet(), "table")
            : tables.keySet();
    return names.stream().findFirst().map(tables::get);
  }

  /** Returns the records of the step's {@code input} file, followed by its inline {@code rows}. */
  private List<TestCase.InputRecord> readInputs(MappingReader step, Table table)
      throws IOException {
    List<TestCase.InputRecord> input = new ArrayList<>();
    Optional<Path> path = existingFile(step, "input");
    if (path.isPresent()) {
      try (InputStream in = FileDecoder.open(path.get())) {
        addLogRecords(table.openLog(in), table.format(), input);
      } catch (IOException | WrongHeaderException e) {
        problems.error(
            step.get("input").orElseThrow().span(), "this file cannot be read: " + e.getMessage());
      }
    }
    for (YamlNode row : step.items("rows")) {
      try {
        input.add(readInlineRow(row, table.format()));
      } catch (BadRecordException | WrongHeaderException misfit) {
        problems.error(row.span(), requireNonNull(misfit.getMessage()));
      }
    }
    return input;
  }

  /**
   * Reads a row that is written in the test file. A null is a tombstone, and any other scalar is
   * sent as it is. A mapping or list is converted to the table's format.
   */
  private TestCase.InputRecord readInlineRow(YamlNode row, Format format) {
    if (row.isNull()) {
      return new TestCase.InputRecord(null, "null");
    }
    if (row instanceof YamlNode.Scalar raw) {
      byte[] record = raw.text().getBytes(UTF_8);
      return format.layout().isPresent()
          ? toInputLine(record, format)
          : TestCase.InputRecord.raw(record);
    }
    byte[] json = YamlText.toJson(row).getBytes(UTF_8);
    return toInputRecord(format.fileFormat().fromJson(json), format, format);
  }

  /**
   * Frames a record as a producer would for the table's topic.
   *
   * @param format the table's format
   * @param writer the format that the record was written in, which may have another schema
   */
  private TestCase.InputRecord toInputRecord(byte[] record, Format format, Format writer) {
    if (format.layout().isPresent()) {
      return toInputLine(record, format);
    }
    return new TestCase.InputRecord(
        format.fileFormat().frame(record, writer, new RegistrySubject(registry, "source")),
        new String(format.fileFormat().readerFormatFor(writer).toJson(record, null), UTF_8));
  }

  /**
   * Throws {@link WrongHeaderException} for a line at which the table would stop. A line that does
   * not fit is for the test to find in quarantine.
   */
  private static TestCase.InputRecord toInputLine(byte[] line, Format format) {
    try {
      byte[] unused = format.toJson(line, null);
    } catch (BadRecordException quarantined) {
      // The topology reports this line.
    }
    return TestCase.InputRecord.raw(line);
  }

  /** Adds every record of a log. A bad record is added as a stand-in that cannot be read either. */
  private void addLogRecords(OpenedLog log, Format format, List<TestCase.InputRecord> input)
      throws IOException {
    while (true) {
      try {
        byte[] record = log.records().next();
        if (record == null) {
          return;
        }
        input.add(toInputRecord(record, format, log.writerFormat()));
      } catch (BadRecordException bad) {
        input.add(TestCase.InputRecord.unreadable());
      }
    }
  }

  /**
   * Returns the policy that the mapping's {@code policy} key names, or empty if there is no such
   * key or file. Each policy file is read only once.
   */
  private Optional<ViewCatalog> loadPolicy(MappingReader mapping) throws IOException {
    Path path = existingFile(mapping, "policy").orElse(null);
    if (path != null && !catalogsByPath.containsKey(path)) {
      catalogsByPath.put(path, ViewCatalog.read(path, Deployment.DEFAULT));
    }
    return Optional.ofNullable(catalogsByPath.get(path));
  }

  /**
   * Returns the file that a key names. Returns empty if the key is absent, and also, after
   * reporting an error, if the file does not exist.
   */
  private Optional<Path> existingFile(MappingReader mapping, String key) {
    YamlNode.Scalar name = mapping.scalar(key).orElse(null);
    if (name == null) {
      return Optional.empty();
    }
    Optional<Path> path = resolveRelativePath(file, name, problems);
    if (path.isPresent() && !Files.isRegularFile(path.get())) {
      problems.error(
          name.span(), "there is no file " + path.get(), "paths are relative to the test file");
      return Optional.empty();
    }
    return path;
  }

  /**
   * Resolves a name against the test file's folder, or against the working folder if the test file
   * is a stream such as stdin. Reports an error and returns empty if the name is not a path.
   */
  static Optional<Path> resolveRelativePath(
      Path testFile, YamlNode.Scalar name, Problems problems) {
    try {
      return Optional.of(
          (FileDecoder.isStream(testFile)
                  ? Path.of(name.text())
                  : testFile.resolveSibling(name.text()))
              .normalize());
    } catch (InvalidPathException e) {
      problems.error(name.span(), "this is not a path");
      return Optional.empty();
    }
  }
}
