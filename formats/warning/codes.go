package warning

// A Code identifies a kind of warning. Its value is stored in datasets and indexes docs/troubleshooting.md,
// which describes each one, so a released value never changes.
type Code string

// Unknown is the code of a stored warning that has none, and whose message no release wrote.
const Unknown Code = "unknown"

// These are the codes of geometry.
const (
	MeshRepaired         Code = "mesh_repaired"
	ThinFeaturesSmoothed Code = "thin_features_smoothed"
	NonsmoothSurface     Code = "nonsmooth_surface"
)

// These are the codes of grid.
const (
	SurfaceSmoothedForGrid Code = "surface_smoothed_for_grid"
	GapClosed              Code = "gap_closed"
	NonmanifoldEdge        Code = "nonmanifold_edge"
)

// These are the codes of densities.
const (
	DensityFloor           Code = "density_floor"
	NegativeDensity        Code = "negative_density"
	UnresolvedDensity      Code = "unresolved_density"
	MissingData            Code = "missing_data"
	AmbiguousSelection     Code = "ambiguous_selection"
	UnweightedPoints       Code = "unweighted_points"
	LabelsAsValues         Code = "labels_as_values"
	MissingVertexValues    Code = "missing_vertex_values"
	AmbiguousTable         Code = "ambiguous_table"
	PointsOffSurface       Code = "points_off_surface"
	PointsOutsideRegion    Code = "points_outside_region"
	OptionIgnored          Code = "option_ignored"
	KernelWidthChosen      Code = "kernel_width_chosen"
	MaskDisconnected       Code = "mask_disconnected"
	BlurRaised             Code = "blur_raised"
	SpacingLimitedByMemory Code = "spacing_limited_by_memory"
	SpacingFixedByColumns  Code = "spacing_fixed_by_columns"
)

// These are the codes of solve and distance.
const (
	FlowFallback          Code = "flow_fallback"
	NotCertified          Code = "not_certified"
	MassDefect            Code = "mass_defect"
	DensitiesSmoothed     Code = "densities_smoothed"
	OrderReduced          Code = "order_reduced"
	SinkhornApproximation Code = "sinkhorn_approximation"
	RefinementLimit       Code = "refinement_limit"
)

// These are the codes of map.
const (
	InvertedCells        Code = "inverted_cells"
	InvertedVolumeCells  Code = "inverted_volume_cells"
	SliverCells          Code = "sliver_cells"
	MinAngleNotReached   Code = "min_angle_not_reached"
	TargetNotReached     Code = "target_not_reached"
	FeatureVerticesMoved Code = "feature_vertices_moved"
	PolyhedralCells      Code = "polyhedral_cells"
	HighOrderCells       Code = "high_order_cells"
	ColumnConflict       Code = "column_conflict"
)

// These are the codes of the optical stages.
const (
	LightObstructed        Code = "light_obstructed"
	SourceShadow           Code = "source_shadow"
	MirrorSelfOcclusion    Code = "mirror_self_occlusion"
	FarFieldError          Code = "far_field_error"
	SlopeToleranceExceeded Code = "slope_tolerance_exceeded"
	RaysMissed             Code = "rays_missed"
	NonLambertianSource    Code = "non_lambertian_source"
)

// These are the codes of export.
const (
	SinglePrecision    Code = "single_precision"
	DataOmitted        Code = "data_omitted"
	InputNotRead       Code = "input_not_read"
	StaleArraysOmitted Code = "stale_arrays_omitted"
	ArraysRenamed      Code = "arrays_renamed"
	IntegersRounded    Code = "integers_rounded"
	ReportImagesFailed Code = "report_images_failed"
	ReportTraceFailed  Code = "report_trace_failed"
)

// These are the codes of the cache.
const (
	CacheMisconfigured Code = "cache_misconfigured"
	CacheWriteFailed   Code = "cache_write_failed"
)
