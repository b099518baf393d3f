//! Formats that hold compressed or coded text, which is not read here.

use memchr::{memchr, memmem};

/// A format's name, and how to get at its text.
pub(super) type Opaque = (&'static str, &'static str);

pub(super) const PARQUET: Opaque = ("Parquet", "read it with --format auto or --format parquet");

const TO_PARQUET: &str = "save it as Parquet or JSON Lines, with pyarrow or the like";
const ZIP: Opaque = ("zip", "unpack it with unzip");
const CPIO: Opaque = ("cpio", "unpack it with cpio -i");
const ARROW: Opaque = ("Arrow", TO_PARQUET);
const LZ4: Opaque = ("LZ4", "unpack it with lz4 -d");
const TWO_BIT: Opaque = ("2bit", "convert it with twoBitToFa");
const OFFICE: &str = "save it as text, with LibreOffice or pandoc";

/// The bytes that each starts with.
const MARKS: &[(&[u8], Opaque)] = &[
    (b"PK\x03\x04", ZIP),
    (b"PK\x07\x08", ZIP),
    (b"7z\xbc\xaf\x27\x1c", ("7z", "unpack it with 7z x")),
    (b"Rar!\x1a\x07", ("RAR", "unpack it with unrar x")),
    (b"MSCF\0\0\0\0", ("a cabinet file", "unpack it with cabextract")),
    (b"070701", CPIO),
    (b"070702", CPIO),
    (b"070707", CPIO),
    (b"xar!\0", ("xar", "unpack it with bsdtar -xf")),
    (b"\xed\xab\xee\xdb", ("RPM", "unpack it with bsdtar -xf")),
    (b"!<arch>\ndebian-binary", ("a Debian package", "unpack it with dpkg-deb -x")),
    (b"hsqs", ("SquashFS", "unpack it with unsquashfs")),
    (b"PACK\0\0\0", ("a Git pack", "check its files out with git")),
    (b"ZIM\x04", ("ZIM", "unpack it with zimdump")),
    (b"\x04\x22\x4d\x18", LZ4),
    (b"\x02\x21\x4c\x18", LZ4),
    (b"LZIP\x01", ("lzip", "unpack it with lzip -d")),
    (b"\x89LZO\0", ("lzop", "unpack it with lzop -d")),
    (b"\x5d\0\0", ("LZMA", "unpack it with xz -d")),
    (b"\x1f\x9d", ("compress (.Z)", "unpack it with gzip -d")),
    (b"\xff\x06\0\0sNaPpY", ("Snappy", "unpack it with snzip -d")),
    (b"\x82SNAPPY\0", ("Snappy", "unpack it with snzip -d")),
    (b"BZ3v1", ("bzip3", "unpack it with bzip3 -d")),
    (b"BAM\x01", ("BAM", "convert it with samtools fasta")),
    (b"CRAM\x02", ("CRAM", "convert it with samtools fasta")),
    (b"CRAM\x03", ("CRAM", "convert it with samtools fasta")),
    (b"CRAM\x04", ("CRAM", "convert it with samtools fasta")),
    (b"BCF\x02", ("BCF", "convert it with bcftools view")),
    (b"\x43\x27\x41\x1a", TWO_BIT),
    (b"\x1a\x41\x27\x43", TWO_BIT),
    (b"\xeb\xf2\x89\x87", ("bigBed", "convert it with bigBedToBed")),
    (b"NCBI.sra", ("SRA", "convert it with fasterq-dump")),
    (b"ARROW1\0\0", ARROW),
    (b"FEA1\0", ARROW),
    (b"PARE", ("encrypted Parquet", "decrypt it first")),
    (b"Obj\x01", ("Avro", "save it as JSON Lines, with fastavro or avro-tools")),
    (b"ORC", ("ORC", TO_PARQUET)),
    (b"SEQ\x06", ("a Hadoop sequence file", "print it with hadoop fs -text")),
    (b"\x89HDF\r\n\x1a\n", ("HDF5", "export its text, with h5dump or h5py")),
    (b"\x93NUMPY", ("a NumPy array", "save its text as JSON Lines")),
    (b"SQLite format 3\0", ("SQLite", "export its rows with sqlite3 -json")),
    (b"PGDMP\x01", ("a PostgreSQL dump", "print it with pg_restore -f -")),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ("a Microsoft Office file", OFFICE)),
];

const PDF: Opaque = ("PDF", "convert it with pdftotext");

/// The format that a file with this start is in, if it is one of those.
pub(super) fn recognise(sample: &[u8]) -> Option<Opaque> {
    match sample {
        [b'%', b'P', b'D', b'F', b'-', b'1'..=b'2', ..] => return Some(PDF),
        // Arrow's stream format, in which Hugging Face caches its data sets, has only a length.
        [0xff, 0xff, 0xff, 0xff, low, _, _, 0, _, _, 0, 0, ..] if low % 8 == 0 => {
            return Some(ARROW);
        }
        _ => {}
    }
    let first = sample.first()?;
    let has_mark = |(mark, _): &&(&[u8], _)| mark[0] == *first && sample.starts_with(mark);
    let &(mark, format) = MARKS.iter().find(has_mark)?;
    if format == ZIP {
        let holds = |member: &&[u8]| memmem::find(sample, member).is_some();
        let is_document = [&b"[Content_Types].xml"[..], b"mimetypeapplication/"].iter().any(holds);
        return Some(if is_document { ("a zipped document", OFFICE) } else { ZIP });
    }
    // Text too may start with a mark that is only a word.
    (!mark.iter().all(u8::is_ascii_alphanumeric) || memchr(0, sample).is_some()).then_some(format)
}
