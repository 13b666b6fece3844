"""Runs the example from its download to its invoice. `dg dev`, in this folder, shows the same assets in the UI."""

from gas_desk.definitions import defs

if __name__ == "__main__":
    june = defs().resolve_job_def("invoicing").execute_in_process(partition_key="2024-06-01")
    print(june.output_for_node("invoice"))
