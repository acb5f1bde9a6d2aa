/** The public API for running policy test files from JUnit. */
@NullMarked
package io.sluice.testkit;

import org.jspecify.annotations.NullMarked;
