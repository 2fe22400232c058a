/* SPDX-License-Identifier: MIT */
/* Prints headings, paragraphs and tables in Markdown and in mdoc. */
#include "ctl/reference/markup.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>

#define MDOC_LINE_LENGTH 72

/* Escapes only what would be read as markup, so that the source stays readable. */
static void markdown_print_text(const char *text, bool in_cell)
{
    for (const char *c = text; *c; c++) {
        bool starts_word = c == text || !is_name_character(c[-1]);

        if (strchr("\\`", *c) || (*c == '|' && in_cell) || (*c == '*' && c[1] != ' ') ||
            (*c == '_' && starts_word) || (strchr("<&", *c) && is_letter(c[1])) ||
            (*c == ']' && c[1] == '('))
            putchar('\\');
        putchar(*c);
    }
}

void markup_print_markdown_cell(const char *text)
{
    printf(" ");
    markdown_print_text(text, true);
    printf(*text ? " |" : "|");
}

static void markdown_section(const char *title)
{
    printf("\n## %c%s\n", toupper(*title), title + 1);
}

static void markdown_subsection(const char *title)
{
    printf("\n### %s\n", title);
}

static void markdown_paragraphs(const char *text)
{
    printf("\n");
    markdown_print_text(text, false);
    printf("\n");
}

static void markdown_table(struct reference_row heading, struct reference_rows rows)
{
    if (heading.preset)
        printf("\n| %s | %s | %s |\n| --- | --- | --- |\n", heading.name, heading.preset,
               heading.meaning);
    else
        printf("\n| %s | %s |\n| --- | --- |\n", heading.name, heading.meaning);
    ARRAY_FOR_EACH (row, rows) {
        printf("| `%s` |", row->name);
        if (heading.preset)
            markup_print_markdown_cell(row->preset);
        markup_print_markdown_cell(row->meaning);
        printf("\n");
    }
}

const struct markup markup_markdown = {markdown_section, markdown_subsection, markdown_paragraphs,
                                       markdown_table};

/* Returns the number of bytes printed. */
static int mdoc_print_word(const char *word, size_t length)
{
    int printed = 0;

    for (const char *c = word; c < word + length; c += utf8_length(c)) {
        size_t size = utf8_length(c);
        unsigned code = (unsigned char)*c & 0xffU >> size;

        for (size_t i = 1; i < size; i++)
            code = code << 6 | (c[i] & 0x3f);
        if (size > 1)
            printed += printf("\\[u%04X]", code);
        else if (*c == '\\' || *c == '^')
            printed += printf(*c == '^' ? "\\(ha" : "\\e");
        else /* A bare "()" would be taken for a C function without its markup. */
            printed += printf(*c == '(' && c[1] == ')' ? "%c\\&" : "%c", *c);
    }
    return printed;
}

/* Each sentence begins a line, as roff wants. */
static void mdoc_print_text(const char *text)
{
    for (int column = 0; *text;) {
        size_t length = strcspn(text, " \n"), blanks = strspn(text + length, " \n");
        const char *next = text + length + blanks;

        if (column || strchr(".'", *text))
            column += printf(column ? " " : "\\&");
        column += mdoc_print_word(text, length);
        if (!*next || (length && text[length - 1] == '.') || text[length] == '\n' ||
            column + strcspn(next, " \n") > MDOC_LINE_LENGTH) {
            printf(*next && text[length] == '\n' ? "\n.Pp\n" : "\n");
            column = 0;
        }
        text = next;
    }
}

/* A heading begins a paragraph by itself. */
static bool mdoc_after_heading;

static void mdoc_section(const char *title)
{
    printf(".Sh ");
    for (; *title; title++)
        putchar(toupper(*title));
    printf("\n");
    mdoc_after_heading = true;
}

static void mdoc_subsection(const char *title)
{
    printf(".Ss %s\n", title);
    mdoc_after_heading = true;
}

static void mdoc_paragraphs(const char *text)
{
    if (!mdoc_after_heading)
        printf(".Pp\n");
    mdoc_after_heading = false;
    mdoc_print_text(text);
}

static void mdoc_table(struct reference_row heading, struct reference_rows rows)
{
    printf(".Pp\n.Em %c%ss :\n.Bl -tag -width 20n -compact\n", toupper(*heading.name),
           heading.name + 1);
    ARRAY_FOR_EACH (row, rows) {
        printf(".It Cm \"%s\"", row->name);
        if (heading.preset && *row->preset)
            printf(strcmp(row->preset, "required") == 0 ? " Pq %s" : " No = %s", row->preset);
        printf("\n");
        mdoc_print_text(row->meaning);
    }
    printf(".El\n");
}

const struct markup markup_mdoc = {mdoc_section, mdoc_subsection, mdoc_paragraphs, mdoc_table};
