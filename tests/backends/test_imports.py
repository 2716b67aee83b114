"""The replay program must start on Windows XP, where one missing import is enough to stop it.

Before you add a name here, check that XP with Service Pack 1 has it. Microsoft's page for a function gives
the oldest Windows that is supported. The pages of Windows Sockets say Vista there, but that of WSAStartup
says that XP has version 2.2. For msvcrt.dll, mingw-w64's file msvcrt.def.in says what each version added.
"""

import re
import subprocess

import pytest

from driving import require
from vblend_d3d9 import build

IN_WINDOWS_XP = {
    "gdi32.dll": "ChoosePixelFormat SetPixelFormat",
    "kernel32.dll": """
        CloseHandle CreatePipe CreateProcessW CreateThread DeleteCriticalSection EnterCriticalSection
        ExitThread FreeLibrary GetCurrentProcess GetCurrentProcessId GetExitCodeProcess GetFileAttributesW
        GetLastError GetModuleFileNameA GetModuleFileNameW GetModuleHandleA GetModuleHandleW GetProcAddress
        GetStartupInfoW GetStdHandle GetSystemDirectoryW GetSystemInfo GetVersion InitializeCriticalSection
        IsDBCSLeadByteEx IsDebuggerPresent LeaveCriticalSection LoadLibraryA LoadLibraryExW
        MultiByteToWideChar PeekNamedPipe ReadFile SetCurrentDirectoryW SetDllDirectoryW
        SetErrorMode SetHandleInformation SetStdHandle SetUnhandledExceptionFilter Sleep TerminateProcess
        TlsGetValue VirtualProtect VirtualQuery WaitForSingleObject WideCharToMultiByte WriteFile
    """,
    "msvcrt.dll": """
        __mb_cur_max __p__commode __p__fmode __p__wcmdln __set_app_type __setusermatherr __wgetmainargs
        __winitenv _amsg_exit _cexit _dup _dup2 _errno _fdopen _fileno _hypot _initterm _iob _lock _onexit
        _open_osfhandle _setmode _strtoi64 _strtoui64 _unlock _wcsdup abort atoi calloc exit fclose fflush
        fgets fprintf fputc fread free fwrite getc islower isspace isupper isxdigit localeconv malloc memcpy
        memset qsort realloc setlocale signal strchr strcmp strcpy strerror strlen strncmp strpbrk strrchr
        strtol strtoul tolower ungetc vfprintf wcscat wcscmp wcscpy wcslen wcsrchr
    """,
    "user32.dll": "CreateWindowExA DestroyWindow GetDC IsWindow ReleaseDC wsprintfW",
    "ws2_32.dll": """
        WSAGetLastError WSAStartup closesocket connect gethostbyname htons recv select send setsockopt
        shutdown socket
    """,
}
WINDOWS_XP = 5, 1


@pytest.mark.slow
@pytest.mark.parametrize("api", [9, 8, 7])
def test_the_32_bit_program_needs_nothing_that_windows_xp_lacks(api):
    require(len(build.compiler(32) or []) == 1, "32-bit MinGW")
    headers = subprocess.check_output(["i686-w64-mingw32-objdump", "-p", build.build(api, 32)], text=True)
    imported = {
        (dll.lower(), row.split()[-1])
        for dll, rows in re.findall(r"DLL Name: (\S+)\n.*\n((?:.+\n)+)", headers)
        for row in rows.splitlines()
    }
    assert ("ws2_32.dll", "connect") in imported
    assert imported - {(dll, name) for dll, names in IN_WINDOWS_XP.items() for name in names.split()} == set()
    assert "large address aware" in headers  # which only a 64-bit system heeds
    needed = (int(re.search(rf"{part}SubsystemVersion\s+(\d+)", headers)[1]) for part in ("Major", "Minor"))
    assert tuple(needed) <= WINDOWS_XP
