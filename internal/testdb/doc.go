// Package testdb gives tests an empty store on each database. Only tests import it.
//
// PostgreSQL is the server at XVID_TEST_POSTGRES_URL, in which it touches only schemas of its own making.
// Without that variable it is a scratch cluster, one for each test process, made with an installed initdb.
// Without either the PostgreSQL tests are skipped, or fail if XVID_TEST_REQUIRE_POSTGRES is set.
package testdb
