// Tells an uploaded image's type by its content, and whether the upload has all of it. Nothing is decoded.

function isWholeJpeg(bytes: Buffer): boolean {
  // The segments before the picture are skipped, because a thumbnail in them has an end marker of its own.
  let at = 2;
  while (at + 4 <= bytes.length && bytes[at + 1] !== 0xda)
    at += bytes[at + 1] === 0xff ? 1 : 2 + bytes.readUInt16BE(at + 2);
  return bytes.includes("ffd9", at, "hex");
}

interface ImageType {
  contentType: string;
  signature: RegExp;
  isWhole(bytes: Buffer): boolean;
}

// No SVG: it can hold scripts, and mail apps drop it.
const IMAGE_TYPES: ImageType[] = [
  {
    contentType: "image/png",
    signature: /^89504e470d0a1a0a/,
    isWhole: (bytes) => bytes.includes("49454e44ae426082", 0, "hex"),
  },
  { contentType: "image/jpeg", signature: /^ffd8ff/, isWhole: isWholeJpeg },
  {
    contentType: "image/gif",
    signature: /^474946383[79]61/,
    isWhole: (bytes) => /003b(00|0a|0d)*$/.test(bytes.subarray(-64).toString("hex")),
  },
  {
    contentType: "image/webp",
    signature: /^52494646.{8}57454250/,
    isWhole: (bytes) => bytes.readUInt32LE(4) + 8 <= bytes.length,
  },
];

export function imageTypeOf(bytes: Buffer): ImageType | undefined {
  return IMAGE_TYPES.find(({ signature }) => signature.test(bytes.toString("hex", 0, 12)));
}
