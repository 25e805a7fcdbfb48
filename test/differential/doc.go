// Package differential checks that an answer never depends on where the data
// lives or where an operator ran.
//
// Each backend has a twin: a MySQL database with the same rows, under the
// types that the gateway shows for that backend. The backend is attached under
// its twin's name, so one query text serves both sides. Every query then runs
// on every placement of its tables under every setting, and must answer as the
// twins do. docs/testing.md describes the files in testdata.
package differential
