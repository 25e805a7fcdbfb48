package main

import "os"

// ballast counts as live heap and, being never touched, takes no memory. The collector runs whenever the heap
// has doubled, which for the few megabytes of a gateway that caches nothing would be dozens of times a second.
var ballast []byte

// spaceCollections leaves the pace to an operator who has set GOGC.
func spaceCollections() {
	if os.Getenv("GOGC") == "" {
		ballast = make([]byte, 48<<20)
	}
}
