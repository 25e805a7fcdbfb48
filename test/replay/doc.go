// Package replay runs the SQL of go-mysql-server's test suite on a gateway and on MySQL, and compares the answers.
// It reads the statements from that module's source, and ignores the results that the suite expects.
package replay
