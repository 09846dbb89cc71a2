package migrations

var (
	UpWith = up
	Files  = files
)
