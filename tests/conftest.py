import os

from hypothesis import HealthCheck, settings

# The suite is seeded. HYPOTHESIS_PROFILE=thorough searches further, from a fresh seed.
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=40, **common)
settings.register_profile("thorough", derandomize=False, max_examples=500, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
