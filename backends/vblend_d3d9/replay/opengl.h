/* Asks OpenGL what it runs on. */
#pragma once

/* Writes three blocks: the vendor, the renderer and the version, which are empty if no context can be made.
 * opengl32.dll must be loaded already.
 */
void write_opengl_strings(void);
