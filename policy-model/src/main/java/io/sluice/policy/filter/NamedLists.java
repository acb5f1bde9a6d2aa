package io.sluice.policy.filter;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.yaml.SpellingSuggestions;
import io.sluice.schemas.value.ColumnType;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.antlr.v4.runtime.tree.ParseTree;

/**
 * The {@code lists} of a policy, which filters use as in {@code country IN list('eu')}. A list may
 * have 100,000 entries and stand in the filters of 1,000 views. So it is read only once for each
 * type that it is compared with, and the views share the result. Threads may share an instance.
 */
public final class NamedLists {
  public static final NamedLists NONE = new NamedLists(Map.of());
  static final String FUNCTION = "list";

  private final Map<String, Attribute> valuesByName;
  private final Map<TypedName, ConstantChoices> choices = new ConcurrentHashMap<>();
  private final Map<String, ValueRanges> addressRanges = new ConcurrentHashMap<>();

  private record TypedName(String name, ColumnType type) {}

  public NamedLists(Map<String, Attribute> valuesByName) {
    this.valuesByName = valuesByName;
  }

  static boolean isCall(ParseTree node) {
    return node instanceof SqlParser.CallContext call
        && call.WORD().getText().equalsIgnoreCase(FUNCTION);
  }

  /**
   * Returns the lists that a filter names, keyed by the call, such as {@code list('eu')}. Throws at
   * an unknown name.
   */
  Map<String, Attribute> usedIn(ParseTree node) {
    if (isCall(node)) {
      String name = knownNameOf((SqlParser.CallContext) node);
      return Map.of(
          FUNCTION + "(" + Literals.quote(name) + ")", requireNonNull(valuesByName.get(name)));
    }
    Map<String, Attribute> used = new LinkedHashMap<>();
    IntStream.range(0, node.getChildCount()).forEach(i -> used.putAll(usedIn(node.getChild(i))));
    return used;
  }

  ValueList resolve(SqlParser.CallContext call) {
    String name = knownNameOf(call);
    return new ValueList() {
      @Override
      public List<LocatedValue> items() {
        return requireNonNull(valuesByName.get(name)).asConstantsAt(call);
      }

      @Override
      public ConstantChoices asChoicesFor(LocatedValue subject) {
        return choices.computeIfAbsent(
            new TypedName(name, subject.type()), unused -> ValueList.super.asChoicesFor(subject));
      }

      @Override
      public ValueRanges asAddressRanges() {
        return addressRanges.computeIfAbsent(name, unused -> ValueList.super.asAddressRanges());
      }
    };
  }

  private String knownNameOf(SqlParser.CallContext call) {
    String name =
        Literals.soleStringArgument(call)
            .orElseThrow(
                () ->
                    new FilterException(
                        call,
                        FUNCTION + " takes one name in single quotes",
                        "write it like list('office')"));
    if (!valuesByName.containsKey(name)) {
      throw new FilterException(
          call,
          "there is no list `" + name + "`",
          valuesByName.isEmpty()
              ? "define it under `lists`, at the top level of the policy"
              : SpellingSuggestions.hint(name, valuesByName.keySet()));
    }
    return name;
  }
}
