/* The least debugger that there can be: it runs the rest of its command line, and does not follow it into other
 * processes. It prints each access violation that the program does not handle, and then ends the program.
 */
#include <stdio.h>
#include <windows.h>

int main(int argc, char **argv)
{
    char command[1000];
    STARTUPINFOA startup = {sizeof startup};
    PROCESS_INFORMATION program;
    DEBUG_EVENT event;

    snprintf(command, sizeof command, "\"%s\" %s %s", argv[1], argv[2], argv[3]);
    if (!CreateProcessA(NULL, command, NULL, NULL, FALSE, DEBUG_ONLY_THIS_PROCESS, NULL, NULL, &startup, &program))
        return 2;
    while (WaitForDebugEvent(&event, INFINITE) && event.dwDebugEventCode != EXIT_PROCESS_DEBUG_EVENT) {
        DWORD code = event.u.Exception.ExceptionRecord.ExceptionCode;
        BOOL passes_on = event.dwDebugEventCode == EXCEPTION_DEBUG_EVENT && code != EXCEPTION_BREAKPOINT;

        if (passes_on && code == EXCEPTION_ACCESS_VIOLATION && !event.u.Exception.dwFirstChance) {
            printf("the debugger has caught a crash\n");
            return 1;
        }
        ContinueDebugEvent(event.dwProcessId, event.dwThreadId, passes_on ? DBG_EXCEPTION_NOT_HANDLED : DBG_CONTINUE);
    }
    return 0;
}
