"""What the workflow needs beside the science: loading settings, planning jobs and running them."""
