/**
 * A page script that swaps Chromium's test pattern for a canvas. `draw` paints each frame with `pen`,
 * and can read the constraints in `wanted`.
 */
export const drawnCamera = (
  draw: string,
  { width = 1280, height = 720, frameMs = 200 } = {},
) => `if (navigator.mediaDevices) {
  const real = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (wanted) => {
    if (!wanted.video) return real(wanted);
    const canvas = Object.assign(document.createElement('canvas'), { width: ${width}, height: ${height} });
    const pen = canvas.getContext('2d');
    setInterval(() => { ${draw} }, ${frameMs});
    return canvas.captureStream();
  };
}`;
