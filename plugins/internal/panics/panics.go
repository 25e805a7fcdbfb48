// Package panics turns a plugin's panic into an error, for the plugins that share
// the gateway's process. It imports nothing of Headgate.
package panics

import (
	"fmt"
	"runtime/debug"
)

// Error is a panic that has been stopped.
type Error struct {
	Message string
	Stack   []byte
}

func (e *Error) Error() string { return "panic: " + e.Message }

// Recover must be deferred. It stops a panic, and makes it the error of the function.
func Recover(err *error) {
	if value := recover(); value != nil {
		*err = &Error{Message: fmt.Sprint(value), Stack: debug.Stack()}
	}
}
