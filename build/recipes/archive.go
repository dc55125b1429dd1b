package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"time"
)

// epoch stands for every file's time, so that equal files give equal archives.
var epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

func writeZip(w io.Writer, root fs.FS, comment string, names ...string) error {
	archive := zip.NewWriter(w)
	for _, name := range names {
		data, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: epoch})
		if err != nil {
			return err
		}
		if _, err := file.Write(data); err != nil {
			return err
		}
	}
	return errors.Join(archive.SetComment(comment), archive.Close())
}

func writeTarball(w io.Writer, root fs.FS, names ...string) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, name := range names {
		data, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		info, err := fs.Stat(root, name)
		if err != nil {
			return err
		}
		header := &tar.Header{Name: name, Size: info.Size(), Mode: int64(info.Mode().Perm()), ModTime: epoch}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(data); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}
