"""The further inputs of studies, flow nets and upconing."""
