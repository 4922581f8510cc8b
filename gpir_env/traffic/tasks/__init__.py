"""highway-env's own tasks as traffic. Only `config` can be imported without loading highway-env."""
