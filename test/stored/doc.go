// Package stored checks that a column stores what MySQL's would, whatever its
// type and however a value reaches it. It has only tests.
package stored
