/* SPDX-License-Identifier: MIT */
/* Finds a built-in file, and names its type and its version. */
#include "web/http/files.h"

#include "base/embedded.h"

#include <string.h>
#include <zlib.h>

extern const struct embedded_file page_files[];

static const char *type_of(const char *name)
{
    static const char *const types[][2] = {
        {".js", "text/javascript; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".svg", "image/svg+xml"},
    };

    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strcmp(strrchr(name, '.'), types[i][0]) == 0)
            return types[i][1];
    return "text/html; charset=utf-8";
}

void files_serve(struct request *request)
{
    const char *name =
        strcmp(request->path, "/") == 0 ? "index.html" : request->path + (*request->path == '/');
    const char *text = strcmp(name, "dygraph.js") == 0 ? request->site->dygraphs : NULL;

    for (const struct embedded_file *file = page_files; file->name && !text; file++)
        if (strcmp(file->name, name) == 0)
            text = file->text;
    if (!text) {
        request_refuse(request, MHD_HTTP_NOT_FOUND, "there is no such page");
        return;
    }
    request->tag =
        pool_printf(&request->pool, "\"%lx\"", crc32_z(0, (const Bytef *)text, strlen(text)));
    request->type = type_of(name);
    request->text = text;
    request->status = strcmp(request->tag, request_header(request, "If-None-Match")) == 0
                          ? MHD_HTTP_NOT_MODIFIED
                          : MHD_HTTP_OK;
}
