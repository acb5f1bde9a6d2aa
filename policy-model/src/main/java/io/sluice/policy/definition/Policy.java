package io.sluice.policy.definition;

import io.sluice.policy.filter.NamedLists;
import java.util.Map;

/**
 * The tables, roles and accounts of a policy, by name, as {@code PolicyReader} read them from its
 * files. Every name that they refer to has been resolved. The maps keep the order of the files, and
 * the preset role {@code read_only} comes last.
 *
 * <p>This record does not say what an account may see. {@code ViewCatalog} works that out.
 */
public record Policy(
    Map<String, Table> tables,
    Map<String, Role> roles,
    Map<String, Account> accounts,
    NamedLists lists) {}
