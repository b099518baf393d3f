// The calls that the console makes, with the fields that it uses. The .proto files define all but
// Encode, which is in encode.rs.

const Lz77 = { distances: [2, ["uint"]], lengths: [3, ["uint"]] };
const Lz78 = { prefixes: [1, ["uint"]] };
const Pattern = { raw: [1, "bytes"], lz77: [3, Lz77], lz78: [4, Lz78] };
const Encoded = { name: [1, "string"], wireBytes: [2, "uint"], pattern: [3, Pattern] };

const IndexInfo = {
  name: [1, "string"],
  kind: [2, "string"],
  documents: [3, "uint"],
  textBytes: [4, "uint"],
  foldCase: [7, "bool"],
};
const DocumentInfo = { name: [1, "string"], size: [2, "uint"] };

const LineContext = { before: [1, "uint"], after: [2, "uint"], maxBytes: [3, "uint"] };
const Lines = {
  text: [1, "bytes"],
  offset: [2, "uint"],
  firstLine: [3, "uint"],
  cutStart: [4, "bool"],
  cutEnd: [5, "bool"],
};
const Hit = { document: [1, "string"], offset: [2, "uint"], line: [5, "uint"], lines: [7, Lines] };
const Span = { start: [1, "uint"], length: [2, "uint"], count: [3, "uint"], hits: [4, [Hit]] };

const index = [1, "string"];
const pattern = [2, Pattern];

export const ListIndexes = {
  path: "lzseek.v1.IndexService/ListIndexes",
  request: {},
  reply: { indexes: [1, [IndexInfo]] },
};

export const Count = {
  path: "lzseek.v1.SearchService/Count",
  request: { index, pattern },
  reply: { count: [1, "uint"] },
};

export const LongestPrefix = {
  path: "lzseek.v1.SearchService/LongestPrefix",
  request: { index, pattern },
  reply: { length: [1, "uint"], count: [2, "uint"] },
};

export const Locate = {
  path: "lzseek.v1.SearchService/Locate",
  request: { index, pattern, limit: [3, "uint"], ordered: [6, "bool"], lines: [8, LineContext] },
  reply: { hits: [1, [Hit]] },
};

export const Extract = {
  path: "lzseek.v1.SearchService/Extract",
  request: { index, document: [2, "string"], offset: [3, "uint"], length: [4, "uint"] },
  reply: { data: [1, "bytes"] },
};

export const Spans = {
  path: "lzseek.v1.SearchService/Spans",
  request: {
    index,
    text: pattern,
    minLength: [3, "uint"],
    maxHits: [4, "uint"],
    lineNumbers: [5, "bool"],
  },
  reply: { spans: [1, [Span]] },
};

export const ListDocuments = {
  path: "lzseek.v1.SearchService/ListDocuments",
  request: { index, pageSize: [2, "uint"], pageToken: [3, "string"] },
  reply: { documents: [1, [DocumentInfo]] },
};

export const Encode = {
  path: "lzseek.console.Console/Encode",
  request: { pattern: [1, "bytes"] },
  reply: { encodings: [1, [Encoded]] },
};
