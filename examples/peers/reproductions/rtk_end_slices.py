"""RTK's central ray through each slice of a cube of ones, with μ = 0. All slices should give the same."""

import itk
import numpy as np

IMAGE = itk.Image[itk.D, 3]
for n in (8, 9):
    for degrees in (0, 10, 60):
        geometry = itk.RTK.ThreeDCircularProjectionGeometry.New()
        geometry.AddProjection(n, 0, degrees)  # 0 asks for parallel rays
        projector = itk.RTK.JosephForwardAttenuatedProjectionImageFilter[IMAGE, IMAGE].New(Geometry=geometry)
        for number, array in enumerate([np.zeros((1, n, n)), np.ones((n, n, n)), np.zeros((n, n, n))]):
            image = itk.image_from_array(array)
            image.SetOrigin([(1 - n) / 2] * 3)
            projector.SetInput(number, image)
        projector.Update()
        print(f"n = {n}, {degrees}°:", itk.array_from_image(projector.GetOutput())[0, :, n // 2].round(2))
