package schema

// Version stands for the contents of a chunk: two reads that find equal
// versions find the same rows. It is made of a control row, whose count of
// commits starts again on each node and after each job.
type Version struct {
	Node         string
	Job, Commits int64
	// Generation is that of the definition by which the chunk is read. An old read view may meet a name that has passed to another column.
	Generation int64
}

// ChunkVersion is a chunk of a table, at some version.
type ChunkVersion struct {
	Chunk   int
	Version Version
}
