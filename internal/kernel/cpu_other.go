//go:build !amd64

package kernel

func vectorLoops() []*loops { return nil }

func splitVector(*uint64, int, *[SplitWidth][]uint64, *[SplitWidth]uint64, int) {}
