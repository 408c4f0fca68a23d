"""Why a case is infeasible, and what its limits cost."""
