// Package faults tests that nothing is lost when processes die, disks fill up, the database restarts and
// clients vanish. It is a package of its own, so that no other test's goroutines or connections are
// taken for leaks.
//
// XVID_TEST_KILLS sets the number of kills on each database, and XVID_TEST_UPDATES the number of updates
// after which a store must not have grown.
package faults
