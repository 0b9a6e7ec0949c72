//! The XML around the arrays, which follow it as raw bytes.

use std::io::{self, Write};

use super::arrays::{Array, Piece, Section};

/// Each section's tag, and the attributes that tell ParaView what to show first.
const SECTIONS: [(Section, &str, &str); 4] = [
    (Section::PointData, "PointData", r#" Scalars="u""#),
    (Section::CellData, "CellData", r#" Vectors="flux""#),
    (Section::Points, "Points", ""),
    (Section::Cells, "Cells", ""),
];

fn opening(kind: &str) -> String {
    let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
    format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"{order}\" header_type=\"UInt64\">\n"
    )
}

fn attributes(Array { name, number, components, .. }: &Array) -> String {
    // Some readers take an explicit 1 for a column rather than a list.
    let components = if *components > 1 {
        format!(r#" NumberOfComponents="{components}""#)
    } else {
        String::new()
    };
    format!(r#"type="{}" Name="{name}"{components}"#, number.name())
}

pub fn write_piece(file: &mut impl Write, piece: &Piece, arrays: &[Array]) -> io::Result<()> {
    let (points, cells) = (piece.point_count(), piece.cell_count());
    writeln!(file, "{}<UnstructuredGrid>", opening("UnstructuredGrid"))?;
    writeln!(file, r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"#)?;
    let (mut offset, mut in_order) = (0, Vec::new());
    for (section, tag, defaults) in SECTIONS {
        writeln!(file, "<{tag}{defaults}>")?;
        for array in arrays.iter().filter(|array| array.section == section) {
            writeln!(
                file,
                r#"<DataArray {} format="appended" offset="{offset}"/>"#,
                attributes(array)
            )?;
            offset += size_of::<u64>() + array.bytes();
            in_order.push(array);
        }
        writeln!(file, "</{tag}>")?;
    }
    write!(file, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;
    for array in in_order {
        file.write_all(&(array.bytes() as u64).to_ne_bytes())?;
        (array.write)(piece, file)?;
    }
    write!(file, "\n</AppendedData>\n</VTKFile>\n")
}

pub fn index(arrays: &[Array], pieces: impl Iterator<Item = String>) -> String {
    let mut xml = opening("PUnstructuredGrid") + "<PUnstructuredGrid GhostLevel=\"0\">\n";
    for (section, tag, defaults) in SECTIONS.into_iter().filter(|entry| entry.0 != Section::Cells) {
        xml += &format!("<P{tag}{defaults}>\n");
        for array in arrays.iter().filter(|array| array.section == section) {
            xml += &format!("<PDataArray {}/>\n", attributes(array));
        }
        xml += &format!("</P{tag}>\n");
    }
    for name in pieces {
        xml += &format!("<Piece Source=\"{}\"/>\n", escape(&name));
    }
    xml + "</PUnstructuredGrid>\n</VTKFile>\n"
}

fn escape(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(letter)),
        _ => letter.to_string(),
    };
    text.chars().map(escaped).collect()
}
