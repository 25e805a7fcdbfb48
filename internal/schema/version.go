package schema

// Version stands for the contents of a chunk: two reads that find equal
// versions find the same rows. It is made of a control row, whose count of
// commits starts again on each node and after each job.
type Version struct {
	Node         string
	Job, Commits int64
}

// ChunkVersion is a chunk of a table, at some version.
type ChunkVersion struct {
	Chunk   int
	Version Version
}
