module github.com/xvid-db/xvid

go 1.26
