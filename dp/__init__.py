"""The paper's recurrences (`reference`), their fast exact forms, and its approximations."""
