/** Changing a deployment: topics, ACLs, policy versions, and the history that topics hold. */
@NullMarked
package io.sluice.admin;

import org.jspecify.annotations.NullMarked;
