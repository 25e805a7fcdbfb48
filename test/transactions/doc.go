// Package transactions tests isolation and locks through the binary: scripts of
// interleaved sessions that are compared with MySQL, and random histories that are checked for anomalies.
package transactions
