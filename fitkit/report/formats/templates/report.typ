// No packages are imported: they would need a download.
#let content = json("content.json")
#set document(title: content.title, date: none)
#set text(font: ("Libertinus Serif", "STIXGeneral", "DejaVu Sans"), size: 10.5pt, hyphenate: false)
#set page(paper: "a4", margin: (x: 16mm, y: 20mm), footer: context text(8.5pt)[
  #if content.simulated [Simulated data] #h(1fr) #counter(page).display("1 / 1", both: true)
])
#show heading: set text(12.5pt)
#show heading: set block(above: 1.5em, below: 0.8em)
#show regex("--[a-z-]+"): box
// A long file name has no space to break at.
#show regex("[^ ]{70,}"): word => word.text.clusters().map(box).join()

#let rich(spans) = for (style, part) in spans {
  if style == "italic" { emph(part) }
  else if style == "sub" { sub(typographic: false, size: 0.72em, part) }
  else if style == "sup" { super(typographic: false, size: 0.72em, part) }
  else { part }
}
#let caption(item) = text(9.5pt)[#strong(item.label) #rich(item.caption)]
#let colours = (findings: rgb("#0072b2"), warnings: rgb("#e69f00"), notes: luma(136), messages: luma(136))
#let title-of(item) = item.at("title", default: upper(item.kind.first()) + item.kind.slice(1))

#let show-table(item) = block(breakable: item.rows.len() > 20, above: 1.2em, below: 1.2em, {
  block(sticky: true, below: 0.7em, caption(item))
  set text(if item.header.len() > 7 { 8.5pt } else { 9.5pt })
  let stretches = item.prose.any(prose => prose)
  table(
    columns: item.prose.map(prose => if prose { 1fr } else { auto }),
    column-gutter: if stretches { 0pt } else { 1fr },
    stroke: none,
    inset: (left: 0pt, right: 9pt, y: 3.2pt),
    table.header(
      table.hline(stroke: 0.9pt),
      ..item.header.map(cell => table.cell(align: bottom, strong(rich(cell)))),
      table.hline(stroke: 0.5pt),
    ),
    ..item.rows.map(row => row.map(cell => [#rich(cell)])).flatten(),
    table.hline(stroke: 0.9pt),
  )
  for note in item.notes { block(above: 0.6em, text(8.5pt, rich(note))) }
})

#text(17pt, strong(content.title))
#if content.simulated { h(0.6em); box(stroke: 0.6pt, inset: 3pt, text(8.5pt)[SIMULATED DATA]) }

#for item in content.blocks {
  if item.kind == "heading" {
    heading(item.text)
  } else if item.kind == "paragraph" {
    par(justify: true, rich(item.text))
  } else if item.kind == "answer" {
    let blue = colours.findings
    block(width: 100%, inset: 8pt, stroke: (left: 2.5pt + blue), fill: blue.lighten(93%),
      grid(columns: (6.5em, 1fr), column-gutter: 1em, row-gutter: 0.9em,
        ..item.rows.map(((title, lines)) => (
          strong[#title:], [#lines.map(rich).join(linebreak())],
        )).flatten()))
  } else if item.kind == "grave" {
    let red = rgb("#d55e00")
    block(width: 100%, inset: 8pt, stroke: 1.4pt + red, fill: red.lighten(92%),
      for entry in item.entries { par(strong[Warning: #rich(entry)]) })
  } else if item.kind in colours {
    let colour = colours.at(item.kind)
    block(width: 100%, inset: 8pt, stroke: (left: 2.5pt + colour), fill: colour.lighten(93%), {
      block(sticky: true, below: 0.7em, strong[#title-of(item) (#item.entries.len())])
      list(..item.entries.map(rich))
    })
  } else if item.kind == "small" {
    for entry in item.entries { block(above: 0.7em, text(9pt, rich(entry))) }
  } else if item.kind == "figure" {
    block(breakable: false, below: 1.4em, {
      image(item.name + ".svg", width: 100%, alt: item.title)
      block(above: 0.6em, caption(item))
    })
  } else if item.kind == "table" {
    show-table(item)
  } else if item.kind == "pairs" {
    set text(9.5pt)
    grid(columns: (auto, 1fr), column-gutter: 1em, row-gutter: 0.7em,
      ..item.entries.map(((name, value, code)) => (
        strong(name), if code { text(8pt, font: "DejaVu Sans Mono", value) } else { value },
      )).flatten())
  }
}
