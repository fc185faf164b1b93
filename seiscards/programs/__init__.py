"""One package per program: cards to job, job to result, result to listing."""
