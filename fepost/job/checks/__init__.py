"""The checks of a job, one file a subject. Importing a file registers its codes, as it does the readers'."""

import fepost.job.checks.boundaries
import fepost.job.checks.curve_origin
import fepost.job.checks.harmonics
import fepost.job.checks.load
import fepost.job.checks.load_cases
import fepost.job.checks.material
import fepost.job.checks.mesh
import fepost.job.checks.method
import fepost.job.checks.missing_modes
import fepost.job.checks.model
import fepost.job.checks.modes
import fepost.job.checks.places
import fepost.job.checks.quasi_static
import fepost.job.checks.response_ends
import fepost.job.checks.response_fit
import fepost.job.checks.response_rest
import fepost.job.checks.result
import fepost.job.checks.scatter
import fepost.job.checks.signal
import fepost.job.checks.spec
import fepost.job.checks.stability
import fepost.job.checks.strain_life
import fepost.job.checks.support
import fepost.job.checks.symmetry
import fepost.job.checks.units
import fepost.job.checks.unsafe
import fepost.job.checks.welds
import fepost.job.checks.yielding
import fepost.readers.remarks  # noqa: F401
