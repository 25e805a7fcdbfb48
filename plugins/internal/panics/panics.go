// Package panics turns a plugin's panic into an error, for the plugins that share
// the gateway's process. It imports nothing of Headgate.
package panics

import (
	"errors"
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

// In reports whether an error comes of a panic.
func In(err error) bool {
	_, ok := errors.AsType[*Error](err)
	return ok
}
