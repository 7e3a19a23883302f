"""The Export menu. Uses the covariance views, and the files and figures of the library."""
