import { encode } from 'uqr';

export function QrCode({ text, of }: { text: string; of: string }) {
  const { size, data } = encode(text, { border: 3 });
  const path = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ''))).join('');
  return (
    <svg className="qr-code" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={`QR code of ${of}`}>
      <path d={path} />
    </svg>
  );
}
