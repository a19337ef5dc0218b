"""The engines behind the public classes. They see valid integers and nothing else."""
