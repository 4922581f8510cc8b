"""The engines that move the other cars. `protocol` says what each offers, and `engines` chooses one."""
