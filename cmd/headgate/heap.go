package main

import "os"

// ballast returns what counts as live heap and, being never touched, takes no memory. The collector runs whenever the heap
// has doubled, which for the few megabytes of a gateway that caches nothing would be dozens of times a second.
// An operator who has set GOGC keeps the pace that it gives.
func ballast() []byte {
	if os.Getenv("GOGC") != "" {
		return nil
	}
	return make([]byte, 48<<20)
}
