//go:build !amd64

package kernel

func vectorLoops() []*loops { return nil }

func splitVector(*uint64, int, *[SplitWidth][]uint64, *[SplitWidth]uint64, int) {}

func prefetchVector(*uint64, int) {}

func splitAlongVector(_, _ *uint64, _ int, _ uint64, _ int) {}
