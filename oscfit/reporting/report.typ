// The layout of every report. All that it shows comes from document.json as strings, so no text can run as code.
#let doc = json("document.json")

#let ink = rgb("#1B1F24")
#let soft = rgb("#59616A")
#let rule = rgb("#D5D9DE")
#let accent = rgb("#00517F")
#let tones = (
  pass: (rgb("#006B4E"), rgb("#E3F3EE")),
  fail: (rgb("#A83A00"), rgb("#FBE9DF")),
  inconclusive: (rgb("#7A5600"), rgb("#FDF3D8")),
  neutral: (accent, rgb("#EAF1F6")),
)

#set document(title: doc.title, author: if doc.author == "" { () } else { doc.author })
#set text(font: "DejaVu Sans", size: 8.5pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 16mm, top: 15mm, bottom: 19mm),
  footer: context {
    set text(size: 7pt, fill: soft)
    line(length: 100%, stroke: 0.4pt + rule)
    v(-3pt)
    grid(columns: (1fr, auto), column-gutter: 2em, doc.footer, [Page #counter(page).display("1 of 1", both: true)])
  },
)
#show heading: set text(fill: accent)
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 1): set block(above: 1.6em, below: 0.9em)
#show heading.where(level: 2): set text(size: 9pt)
#show heading.where(level: 2): set block(above: 1.4em, below: 0.6em)

// A long name without blanks may break anywhere rather than run off the page.
#let wrapped(words) = if words.len() < 24 { words } else {
  show regex("\S{24,}"): word => word.text.clusters().map(box).join()
  words
}

// A cell's later lines are set smaller. They hold intervals.
#let cell(words, is-verdict) = if is-verdict and words in tones {
  text(fill: tones.at(words).first(), weight: "bold", words)
} else {
  let (first, ..rest) = words.split("\n")
  wrapped(first)
  for line in rest { linebreak() + text(size: 0.84em, fill: soft, line) }
}

#let facts(pairs) = grid(
  columns: (34mm, 1fr), column-gutter: 1.2em, row-gutter: 0.75em,
  ..pairs.map(((name, value)) => (text(fill: soft, wrapped(name)), wrapped(value))).flatten(),
)

#let render(part, share: 1) = {
  if part.at("title", default: "") != "" { heading(level: part.at("level", default: 2), wrapped(part.title)) }

  if part.kind == "masthead" {
    grid(
      columns: (1fr, auto), column-gutter: 2em,
      [
        #text(size: 9pt, fill: accent, weight: "bold", part.subject)
        #v(-3pt)
        #text(size: if part.name.len() > 32 { 12pt } else { 17pt }, weight: "bold", wrapped(part.name))
      ],
      grid(
        columns: 2, column-gutter: if doc.logo == none { 0em } else { 1em }, align: horizon,
        if part.lab != "" or part.address != "" {
          box(width: 58mm, align(right)[
            #text(weight: "bold", wrapped(part.lab)) \
            #text(size: 7.2pt, fill: soft, wrapped(part.address))
          ])
        },
        if doc.logo != none {
          let picture = image(doc.logo, height: 12mm)
          context if measure(picture).width > 36mm { image(doc.logo, width: 36mm) } else { picture }
        },
      ),
    )
    v(-2pt)
    line(length: 100%, stroke: 1pt + accent)
    let label(name) = text(fill: soft, name)
    set text(size: 8.2pt)
    grid(
      columns: (auto, 1fr, auto, 1fr), column-gutter: 1.2em, row-gutter: 0.7em,
      ..part.facts.map(((name, value)) => (label(name), wrapped(value))).flatten(),
      ..if calc.odd(part.facts.len()) { ([], []) },
      ..part.lines.map(((name, value)) => (label(name), grid.cell(colspan: 3, wrapped(value)))).flatten(),
    )
  } else if part.kind == "signatures" {
    let field(name) = { v(9mm); line(length: 100%, stroke: 0.5pt + soft); v(-5pt); text(size: 7pt, fill: soft, name) }
    block(breakable: false, above: 2em, {
      grid(columns: (1fr, 1fr), column-gutter: 3em, ..part.signers.map(((role, name)) => [
        #text(weight: "bold", fill: accent, role) #h(0.6em) #wrapped(name)
        #grid(columns: (2fr, 1fr), column-gutter: 1em, field(if name == "" { "Name and signature" } else { "Signature" }), field("Date"))
      ]))
      v(2pt)
      align(center, text(size: 7.6pt)[#text(fill: soft, part.scope) #h(1em) *End of report*])
    })
  } else if part.kind == "banner" {
    let (strong, pale) = tones.at(part.tone)
    block(width: 100%, fill: pale, stroke: (left: 3pt + strong), inset: (x: 9pt, y: if part.tone == "neutral" { 5pt } else { 8pt }), above: 0.9em, grid(
      columns: (auto, 1fr), column-gutter: 1.5em, align: horizon,
      text(size: if part.tone == "neutral" { 9pt } else { 15pt }, weight: "bold", fill: strong, part.word),
      wrapped(part.words),
    ))
  } else if part.kind == "figure" {
    block(breakable: false, {
      align(center, image(part.file, width: 100% * share, alt: part.caption))
      if part.shows_caption { v(-4pt) + text(size: 7.2pt, fill: soft, part.caption) }
    })
  } else if part.kind == "one page" {
    // The figures shrink a little, and then the whole page. If that is not enough, it runs on to a second page.
    layout(room => {
      let at(zoom, share) = block(width: room.width / zoom, part.parts.map(inner => render(inner, share: share)).join())
      let sizes = ((1, 1), (1, 0.93), (1, 0.86), (0.95, 0.86), (0.9, 0.8), (0.85, 0.75), (0.8, 0.7))
      let size = sizes.find(((zoom, share)) => measure(at(zoom, share)).height * zoom < room.height - 2pt)
      if size == none { at(1, 1) } else if size.first() == 1 { at(..size) } else {
        scale(size.first() * 100%, reflow: true, origin: top + left, box(width: room.width / size.first(), at(..size)))
      }
    })
  } else if part.kind == "table" {
    set text(size: part.size_pt * 1pt)
    set table.cell(breakable: false)
    let verdict-column = part.header.position(name => name == "Verdict")
    table(
      columns: part.layout.clusters().map(letter => if letter == "W" { 1.3fr } else if letter in "LR" { 1fr } else { auto }),
      align: part.layout.clusters().map(letter => if letter in "rR" { right } else { left }),
      stroke: (_, row) => (bottom: if row == 0 and part.header.len() > 0 { 0.6pt + soft } else { 0.3pt + rule }),
      inset: (x: 4.5pt, y: 3.2pt),
      ..if part.header.len() > 0 { (table.header(..part.header.map(name => text(weight: "bold", size: 0.92em, name))),) },
      // Loops and bare strings: Typst remembers every call, which for a large lot would take a gigabyte.
      ..for row in part.rows {
        for (column, words) in row.enumerate() {
          let is-plain = words.len() < 24 and "\n" not in words and column != verdict-column
          (if is-plain { words } else { cell(words, column == verdict-column) },)
        }
      },
    )
  } else if part.kind == "listing" {
    set text(font: ("DejaVu Sans Mono", "DejaVu Sans"), size: part.size_pt * 1pt)
    set par(leading: 0.5em)
    let header = block(width: 100%, stroke: (bottom: 0.6pt + soft), inset: (bottom: 3pt), below: 3pt, text(weight: "bold", part.header))
    for rows in part.blocks { block(width: 100%, breakable: false, below: 1.6em, header + rows) }
  } else if part.kind == "facts" {
    set text(size: 7.8pt)
    facts(part.facts)
  } else if part.kind == "list" {
    set text(size: 7.8pt)
    list(tight: false, spacing: 0.75em, ..part.items.map(wrapped))
  } else if part.kind == "text" {
    par(text(size: if part.quiet { 7.2pt } else { 7.8pt }, fill: if part.quiet { soft } else { ink }, wrapped(part.words)))
  } else if part.kind == "columns" {
    block(above: 1.4em, grid(
      columns: part.shares.map(share => share * 1fr), column-gutter: 2em,
      ..part.columns.map(column => column.map(render).join()),
    ))
  } else if part.kind == "together" {
    block(breakable: false, above: 1.7em, part.parts.map(render).join())
  } else if part.kind == "page" {
    pagebreak(weak: true)
  }
}

#for part in doc.parts { render(part) }

#for file in doc.attachments {
  pdf.attach(file.name, read(file.path, encoding: none), relationship: "data", mime-type: file.mime_type, description: file.description)
}
