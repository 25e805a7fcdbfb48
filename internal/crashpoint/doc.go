// Package crashpoint names the steps at which fault tests stop a gateway, to
// kill it or its surroundings just there, and those that tests switch off.
// Without the build tag crashpoints it does nothing. It imports nothing of Headgate.
package crashpoint
