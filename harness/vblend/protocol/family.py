"""A child process and all that it starts. They end together, and when we do, even if we are killed.

On either platform, `Family` takes the options of `subprocess.Popen`.
"""

import subprocess
import sys
from collections.abc import Sequence
from typing import Any

_PIPE = subprocess.PIPE

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _CREATE_SUSPENDED = 0x4
    _JOB_OBJECT_EXTENDED_LIMIT_INFORMATION = 9
    _JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE = 0x2000
    _PROCESS_ALL_ACCESS = 0x1FFFFF

    _kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel32.CreateJobObjectW.restype = _kernel32.OpenProcess.restype = wintypes.HANDLE

    class _Limits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with the fields that stay zero taken together."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("LimitFlags", wintypes.DWORD),
            ("working_set", ctypes.c_size_t * 2),
            ("processes", wintypes.DWORD),
            ("affinity", ctypes.c_size_t),
            ("classes", wintypes.DWORD * 2),
            ("io", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    class Family:
        """Windows kills the processes of a job when the last handle to it is closed."""

        def __init__(self, command: Sequence[str] | str, **options: Any) -> None:
            # Suspended, it starts nothing before it is in the job. In a group of its own, it gets no Ctrl-C.
            flags = _CREATE_SUSPENDED | subprocess.CREATE_NEW_PROCESS_GROUP
            self.child = subprocess.Popen(command, creationflags=flags, **options)
            self._job = wintypes.HANDLE(_kernel32.CreateJobObjectW(None, None))
            limits = _Limits(LimitFlags=_JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)
            _kernel32.SetInformationJobObject(
                self._job, _JOB_OBJECT_EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
            )
            process = wintypes.HANDLE(_kernel32.OpenProcess(_PROCESS_ALL_ACCESS, False, self.child.pid))
            _kernel32.AssignProcessToJobObject(self._job, process)
            ctypes.windll.ntdll.NtResumeProcess(process)
            _kernel32.CloseHandle(process)

        def kill(self) -> None:
            if self._job:
                _kernel32.CloseHandle(self._job)
                self._job = wintypes.HANDLE()
            self.child.kill()  # in case a sandbox kept it out of the job

else:

    class Family:
        """The watchdog's input ends when we do, even by kill -9. It then kills the child's whole group."""

        def __init__(self, command: Sequence[str] | str, **options: Any) -> None:
            self.child = subprocess.Popen(command, start_new_session=True, **options)
            script = f"read _; kill -KILL -{self.child.pid} 2>/dev/null"
            self._watchdog = subprocess.Popen(["/bin/sh", "-c", script], stdin=_PIPE, start_new_session=True)

        def kill(self) -> None:
            self._watchdog.communicate()
